// The kernel under MPTCP in user space: plain TCP, which passes options to and from a process and knows no more.

import type { Design } from '@lab/kernel';
import { controlMessages, extendedCalls } from './calls.ts';
import { ownerNews, userOptionsField } from './owner.ts';
import { incomingNews, outgoingOptions, processWindows } from './segments.ts';
import { heldHandshake, requestOptionsField, upcalls } from './upcalls.ts';

export const optionPassing: Design = {
  name: 'option-passing',
  summary: 'a process supplies and reads the options of its TCP sockets',
  needs: ['merged-conn-request'],
  adds: [ownerNews, upcalls, controlMessages],
  wraps: [outgoingOptions, incomingNews, processWindows, heldHandshake, extendedCalls],
  fields: { tcp_sock: userOptionsField, tcp_request_sock: requestOptionsField },
  controlBlock: { union: { user_options: 8 } },
};
