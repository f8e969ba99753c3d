// mptcp-lab/upstream: what mptcp-lab/internal is for the other stages. It is apart since the two implementations of
// MPTCP use some of the same names. It follows the kernel's source, and nothing in it is promised.

export * from '@lab/upstream/internal';

// Brings what the designs add into the types of TCP.
import './kernel.ts';
