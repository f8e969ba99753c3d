# A probe of the shut window is merged with new data, and loses its mapping. The receiver fell back, and took the
# probe's byte for data.
version: 1
seed: 0
hosts:
  a: { stage: upstream, sysctl: { mptcp_checksum: true, mptcp_version: 1 } }
  b: { stage: upstream, sysctl: { mptcp_checksum: true, mptcp_version: 1 } }
links:
  link0: { between: [a, b], jitter: 1ms, middleboxes: [{ type: coalesce, dss: none, from: 125ms }] }
flows:
  flow0: { client: a, server: b, send: 65536, reply: 0, rcvbuf: 1000, read_pause: 300ms }
events: []
