// All that the functions of this package use, for a patch that starts from the body of one.

export * from './index.ts';
export * from './close/stranded.ts';
export * from './connection.ts';
export * from './fallback.ts';
export * from './handshake/capable.ts';
export * from './options/write.ts';
export * from './path-managers/fullmesh-state.ts';
export * from './receive/mappings.ts';
export * from './send/offload.ts';
export * from './send/write.ts';
