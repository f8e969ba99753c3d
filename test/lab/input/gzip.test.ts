import { gzipSync } from 'node:zlib';
import { InputError } from '@lab/api';
import { unpacked } from '@lab/input';
import { expect } from 'chai';

const TEXT = Array.from({ length: 20_000 }, (_, i) => `line ${i}\n`).join('');

function read(bytes, size) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += size) pieces.push(bytes.subarray(at, at + size));
  let cut = false;
  const text = Buffer.concat([...unpacked(pieces, 'x.gz', () => (cut = true))]).toString();
  return { text, cut };
}

describe('gzip', () => {
  const packed = gzipSync(TEXT);

  it('is unpacked from pieces of any size, and other bytes pass as they are', () => {
    for (const size of [1, 7, 1e9]) {
      expect(read(gzipSync('short'), size)).to.deep.equal({ text: 'short', cut: false });
      expect(read(Buffer.from('\x1fplain'), size)).to.deep.equal({ text: '\x1fplain', cut: false });
    }
    expect(read(packed, 1000)).to.deep.equal({ text: TEXT, cut: false });
  });

  it('gives every one of several files that were joined, wherever a piece ends', () => {
    for (const size of [packed.length, packed.length + 1, 1000])
      expect(read(Buffer.concat([packed, packed]), size)).to.deep.equal({ text: TEXT + TEXT, cut: false });
  });

  it('gives what a cut file has, and says that it is cut', () => {
    const { text, cut } = read(packed.subarray(0, packed.length >> 1), 1000);
    expect(cut).to.equal(true);
    expect(text.length).to.be.above(TEXT.length / 3);
    expect(TEXT.startsWith(text)).to.equal(true);
  });

  it('is refused if its checksum is wrong', () => {
    const spoilt = Buffer.from(packed);
    spoilt[spoilt.length - 6] ^= 1;
    expect(() => read(spoilt, 1000)).to.throw(InputError, 'x.gz: its gzip is damaged');
  });
});
