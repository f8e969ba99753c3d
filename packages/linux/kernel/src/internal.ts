// All that the functions of this package use, for a patch that starts from the body of one.

export * from './index.ts';
export { indirect } from './link/tracer.ts';
export * from './sock/life.ts';
export * from './sock/syscalls.ts';
