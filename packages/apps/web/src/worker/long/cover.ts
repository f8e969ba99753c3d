/** The part of a long run that a window has. Both sides have the same times, and no instant is cut in two. */
export interface Cover {
  /** In nanoseconds: from this time on, and before this one. The last window lasts until Infinity. */
  from: number;
  until: number;
}
