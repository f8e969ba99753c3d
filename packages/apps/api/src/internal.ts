// mptcp-lab/internal: the helpers, constants and types that the kernel's own functions use. It follows the kernel's
// source, and nothing in it is promised.

export * from '@lab/designs/internal';
export * from '@lab/kernel/internal';
export * from '@lab/mptcp/internal';
export * from '@lab/sim';
export * from '@lab/tcp/internal';
export * from '@lab/wire';
export { wait_event } from './kernel.ts';

// Brings the functions that the designs add into the type of Kernel.
import './kernel.ts';
