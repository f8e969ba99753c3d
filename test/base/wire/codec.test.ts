import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '@lab/api';
import {
  addAddrHmac,
  csum_fold,
  csum_partial,
  decodeSegment,
  deriveKey,
  dssChecksum,
  encodeSegment,
  IpAddress,
  joinHmac,
  mappingIn,
  readMptcpOption,
} from '@lab/wire';
import { expect } from 'chai';
import fc from 'fast-check';
import { needs, onEach, optionBytes, scenario, SHARED } from '../../support/index.ts';

const bytes = (hex) => new Uint8Array(Buffer.from(hex, 'hex'));
const big = (hex) => BigInt(`0x${hex}`);
const word = (hex) => parseInt(hex, 16) | 0;

function vectors(context, kind) {
  needs(context, 'MPTCP_LAB_SHARED');
  const found = JSON.parse(readFileSync(join(SHARED, 'wire/vectors.json'), 'utf8'))[kind];
  expect(found.map(({ version }) => version)).to.include.members(kind === 'add_addr_hmac' ? [1] : [0, 1]);
  return found;
}

describe('the codec, against real captures', () => {
  it('derives their tokens and initial data sequence numbers', function () {
    for (const { key, token, idsn, version } of vectors(this, 'keys')) {
      expect(deriveKey(big(key), version)).to.include({ token: word(token), idsn: big(idsn) });
    }
  });

  it('computes the HMACs of their joins', function () {
    for (const v of vectors(this, 'join_hmac')) {
      const hmac = joinHmac(
        big(v.sender_key),
        big(v.receiver_key),
        word(v.sender_nonce),
        word(v.receiver_nonce),
        v.version,
      );
      expect(hmac).to.deep.equal(bytes(v.full_hmac).subarray(0, 20));
    }
  });

  it('computes the HMACs of their announcements', function () {
    for (const v of vectors(this, 'add_addr_hmac')) {
      const option = { addr_id: v.address_id, address: IpAddress.parse(v.address), port: v.port };
      expect(addAddrHmac(big(v.sender_key), big(v.receiver_key), option)).to.deep.equal(bytes(v.wire));
    }
  });

  it('reads their DSS options and computes their checksums', function () {
    for (const v of vectors(this, 'dss_checksum')) {
      const mapping = mappingIn(readMptcpOption(bytes(v.option), 0), word(v.dsn.slice(8)) - 1);
      const payload = bytes(v.payload);
      expect(mapping).to.include({
        data_seq: word(v.dsn.slice(8)),
        subseq: v.ssn,
        data_fin: v.data_fin,
        csum: word(v.wire),
      });
      expect(
        dssChecksum(mapping, word(v.dsn.slice(0, 8)), csum_partial(payload, 0, payload.length)),
      ).to.equal(word(v.wire));
    }
  });
});

describe('the codec', () => {
  it("gives RFC 1071's example its checksum", () => {
    expect(csum_fold(csum_partial(bytes('0001f203f4f5f6f7'), 0, 8))).to.equal(0xffff - 0xddf2);
  });

  it('sums a range the same at any alignment and length', () => {
    const range = fc.tuple(fc.uint8Array({ minLength: 300, maxLength: 600 }), fc.nat(9), fc.nat(290));
    fc.assert(
      fc.property(range, ([data, start, length]) => {
        let sum = 0;
        for (let i = 0; i < length; i++) sum += data[start + i] * (i % 2 ? 1 : 256);
        expect(csum_partial(data, start, start + length) % 0xffff).to.equal(sum % 0xffff);
      }),
      { seed: 1, numRuns: 500 },
    );
  });

  it('sums the longest packet without overflow', () => {
    for (const byte of [0xff, 0xfe, 0x80]) {
      const sum = 32767 * 257 * byte + 256 * byte;
      expect(csum_partial(new Uint8Array(65535).fill(byte), 0, 65535) % 0xffff).to.equal(sum % 0xffff);
    }
  });

  const OPTIONS = [
    { subtype: 'MP_CAPABLE', version: 0, checksum: true, sender_key: 2n ** 64n - 1n, receiver_key: 5n },
    { subtype: 'MP_JOIN', step: 'syn', backup: true, addr_id: 3, token: -7, nonce: 9 },
    {
      subtype: 'MP_JOIN',
      step: 'synack',
      backup: false,
      addr_id: 255,
      hmac: bytes('0102030405060708'),
      nonce: -1,
    },
    {
      subtype: 'DSS',
      data_ack: -5,
      mapping: { data_seq: 1, subseq: 0, data_len: 1, data_fin: true, csum: null },
    },
    { subtype: 'ADD_ADDR', addr_id: 1, address: IpAddress.parse('2001:db8::2'), port: 80 },
    { subtype: 'ADD_ADDR', addr_id: 1, address: IpAddress.parse('2001:db8::2'), port: null, echo: true },
    {
      subtype: 'ADD_ADDR',
      addr_id: 2,
      address: IpAddress.parse('10.0.0.2'),
      port: 80,
      hmac: bytes('0102030405060708'),
    },
    {
      subtype: 'MP_CAPABLE',
      version: 1,
      checksum: false,
      sender_key: null,
      receiver_key: null,
      deny_join_id0: true,
    },
    {
      subtype: 'MP_CAPABLE',
      version: 1,
      checksum: true,
      sender_key: 1n,
      receiver_key: 2n,
      data: { data_len: 9, csum: 0 },
    },
    { subtype: 'MP_TCPRST', transient: true, reason: 6 },
    { subtype: 'REMOVE_ADDR', addr_ids: [1, 2, 3] },
    { subtype: 'MP_PRIO', backup: true, addr_id: null },
    { subtype: 'MP_FAIL', data_seq: 2n ** 40n },
    { subtype: 'MP_FASTCLOSE', receiver_key: 77n },
  ];
  for (const option of OPTIONS) {
    it(`reads back ${option.subtype} with ${Object.keys(option).slice(1).join(', ')}`, () => {
      expect(readMptcpOption(optionBytes(option), 0)).to.deep.equal(option);
    });
  }
});

describe('a packet that is taken apart and put together, as in a middlebox', () => {
  onEach(['tcp', 'legacy', 'refactored', 'userspace'], 'has the same bytes', (stage) => {
    const links = [{ loss: '3%' }, { family: 'ipv6', backup: true }];
    let count = 0;
    for (const mptcp_version of [0, 1])
      for (const mptcp_checksum of [true, false])
        run(scenario(links, { reply: '200kB' }, { sysctl: { mptcp_version, mptcp_checksum } }), {
          stage,
          trace: false,
          onPacket({ bytes }) {
            const hex = (packet) => Buffer.from(packet).toString('hex');
            expect(hex(encodeSegment(decodeSegment(bytes)))).to.equal(hex(bytes));
            count++;
          },
        });
    expect(count).to.be.above(800);
  });
});
