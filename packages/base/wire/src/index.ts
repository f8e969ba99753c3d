// Bytes on the wire and in capture files: headers, options, checksums and hashes. Start at segment.ts.

export * from './address.ts';
export * from './bytes.ts';
export * from './capture/dissect.ts';
export * from './capture/file.ts';
export { CaptureError, type Frame } from './capture/frames.ts';
export * from './capture/packets.ts';
export * from './checksum.ts';
export * from './describe.ts';
export * from './fingerprint.ts';
export * from './icmp.ts';
export * from './ip.ts';
export * from './mptcp/crypto.ts';
export * from './mptcp/options.ts';
export * from './mptcp/read.ts';
export * from './mptcp/write.ts';
export * from './pcap.ts';
export * from './segment.ts';
export * from './seq.ts';
export * from './tcp.ts';
