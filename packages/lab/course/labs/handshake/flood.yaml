version: 1
description: Six SYNs whose senders never hear the answer, and then one honest visitor
hosts: { flooder: {}, visitor: {}, server: {} }
links:
  # A flood's source addresses are forged, so its SYN/ACKs reach nobody.
  forged:
    between: [flooder, server]
    middleboxes:
      - { type: drop, sender: server }
      - { type: drop, sender: flooder, from: 500ms } # and each SYN comes only once
  honest: { between: [visitor, server] }
flows:
  syn1: &syn { client: flooder, server: server, protocol: tcp }
  syn2: *syn
  syn3: *syn
  syn4: *syn
  syn5: *syn
  syn6: *syn
  visit: { client: visitor, server: server, protocol: tcp, send: 200B, reply: 5kB, start: 100ms }
expect:
  flows:
    syn1: &lost { error: ETIMEDOUT }
    syn2: *lost
    syn3: *lost
    syn4: *lost
    syn5: *lost
    syn6: *lost
