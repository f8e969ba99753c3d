import { Script, ScriptError } from '@lab/api';
import { expect } from 'chai';
import { listen, MPTCP_STAGES, onEach, open } from '../../support/index.ts';

function connected(stage, mptcp = 'MP_CAPABLE') {
  const script = new Script({ stage });
  const fd = script.call(open);
  const connecting = script.start((sys) => sys.connect(fd, script.remote, 80));
  script.expectSegment({ flags: 'S', seq: 0, mss: 1460, mptcp });
  script.inject({ flags: 'S.', mptcp });
  script.expectSegment({ flags: '.', seq: 1, ack: 1, mptcp });
  script.finish(connecting);
  return { script, fd };
}

describe('a scripted peer', () => {
  it('sees a SACK for data beyond a gap, and a retransmission on time', () => {
    const { script, fd } = connected('tcp', 'none');
    script.inject({ seq: 101, len: 100 });
    script.expectSegment({ ack: 1, sack: [[101, 201]] });
    script.expectQueue('tcp', 'out_of_order', [100]);
    script.inject({ seq: 1, len: 100 });
    script.expectCalls('tcp_data_queue > tcp_ofo_queue');
    script.expectSegment({ ack: 201 });
    expect(new TextDecoder().decode(script.call((sys) => sys.recv(fd, 3)))).to.equal('abc');
    script.call((sys) => sys.send(fd, 'hello'));
    script.expectSegment({ flags: 'P.', seq: 1, len: 5 }, { after: '0ms' });
    script.expectSegment({ seq: 1, len: 5 }, { after: '200ms' });
    script.inject({ ack: 6 });
    script.expectSilence('5s');
  });

  onEach(MPTCP_STAGES, 'has data held until its mapping comes, and then acknowledged', (stage) => {
    const { script, fd } = connected(stage);
    script.inject({ len: 100 });
    script.expectSegment({ ack: 101, data_ack: 1 });
    script.expectQueue('master', 'receive', [100]);
    script.inject({ len: 50, data_ack: 1, mapping: { subseq: 1, data_len: 150 } });
    script.expectQueue('meta', 'receive', [100, 50]);
    expect(script.call((sys) => sys.recv(fd, 999))).to.have.length(150);
  });

  onEach(MPTCP_STAGES, 'joins a server with symbolic keys, and is refused a bad checksum there', (stage) => {
    const script = new Script({ stage });
    script.call(listen);
    for (const [subflow, mptcp] of ['MP_CAPABLE', 'MP_JOIN'].entries()) {
      script.inject({ subflow, flags: 'S', mptcp });
      script.expectSegment({ subflow, flags: 'S.', ack: 1, mptcp });
      script.inject({ subflow, mptcp });
    }
    script.expectSegment({ subflow: 1, flags: '.', data_ack: 1 });
    script.inject({ subflow: 1, len: 10, mapping: { bad_checksum: true } });
    script.expectSegment({ subflow: 1, flags: 'R.', mptcp: 'MP_FAIL' });
  });

  it('fails with what the host did instead', () => {
    const after = (step) => () => {
      const { script, fd } = connected('legacy');
      script.call((sys) => sys.send(fd, 'hello'));
      step(script, fd);
    };
    const failures = [
      [
        (script) => script.expectSegment({ len: 4, mapping: { data_seq: 2 } }),
        /len is 5, not 4\n {2}mapping.data_seq is 1, not 2\n {2}the host sent \{/,
      ],
      [(script) => script.expectSegment({}, { after: '40ms' }), /it left after 0ms, not 40ms/],
      [(script) => script.expectSegment({ mptcp: 'none' }), /mptcp is "DSS", not "none"/],
      [(script) => script.expectSilence(), /expected silence, but at 0ms the host sent/],
      [(script) => script.expectCalls('tcp_connect'), /tcp_connect never ran here/],
      [(script) => script.expectQueue('meta', 'write', []), /the meta's write queue holds \[5\], not \[\]/],
      [(script, fd) => script.call((sys) => sys.recv(fd, 1)), /the system call has not returned/],
    ];
    for (const [step, message] of failures) expect(after(step)).to.throw(ScriptError, message);
    expect(() => new Script().expectSegment({ flags: 'S' })).to.throw(ScriptError, 'the host sent nothing');
    expect(() => new Script().expectSegment({}, { afer: '1s' })).to.throw('did you mean "after"?');
    expect(() => new Script().inject({ flag: 'S' })).to.throw('did you mean "flags"?');
  });
});
