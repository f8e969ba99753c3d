// The floor for an emulator that moves real bytes: each segment is copied twice and checksummed twice, and no more.

const MSS = 1400;
const RING = MSS * 748;

/** The fastest plain loop of those tried: it stays in 32-bit integers, and takes two words a turn. */
function checksum(packet: Uint8Array): number {
  const words = new Int32Array(packet.buffer, packet.byteOffset, MSS >> 2);
  let sum = 0;
  for (let at = 0; at < words.length; at += 2) {
    const a = words[at];
    const b = words[at + 1];
    sum = (sum + (a & 0xffff) + (a >>> 16) + (b & 0xffff) + (b >>> 16)) | 0;
  }
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum;
}

const sent = Uint8Array.from({ length: RING }, (_, at) => Math.imul(at, 0x9e3779b1) >>> 24);

/** Moves so many bytes from one ring to another, and returns the number of segments. */
export function moveBytes(bytes: number): number {
  const received = new Uint8Array(RING);
  const packet = new Uint8Array(MSS);
  const segments = Math.ceil(bytes / MSS);
  for (let segment = 0; segment < segments; segment++) {
    const at = (segment * MSS) % RING;
    packet.set(sent.subarray(at, at + MSS));
    const sum = checksum(packet);
    if (checksum(packet) !== sum) throw new Error('the checksum has changed');
    received.set(packet, at);
  }
  if (Buffer.compare(sent, received) !== 0) throw new Error('the bytes have changed');
  return segments;
}
