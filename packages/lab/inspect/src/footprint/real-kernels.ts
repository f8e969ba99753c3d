// Where TCP names MPTCP in real kernels. These figures were counted in their source, and docs/stages.md says how.

export interface RealFootprint {
  kernel: string;
  /** In tcp.c, tcp_input.c, tcp_ipv4.c and tcp_output.c. */
  functions: number;
  lines: number;
}

export const REAL_FOOTPRINTS: readonly RealFootprint[] = [
  { kernel: 'MPTCP v0.90', functions: 58, lines: 206 },
  { kernel: 'Linux 6.1', functions: 19, lines: 34 },
];
