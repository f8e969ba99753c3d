// A tour, as format.ts has read it: plain data with every default filled in. The page imports this file alone.

export const TOUR_TABS = [
  'calls',
  'objects',
  'queues',
  'packets',
  'source',
  'plots',
  'outcome',
  'footprint',
  'values',
] as const;

/** What the text of a stop says of one side. check.ts holds each against a run. */
export interface Claims {
  /** A call path that ends in the event's call. */
  stack?: string;
  role?: string;
  context?: string;
  /** The roles of all socks on the host. */
  socks?: string[];
  /** By a sock and a field, such as `meta sk_prot`. */
  values?: Record<string, string>;
  /** Events that the side's run has somewhere, and that it has nowhere. */
  has?: string[];
  lacks?: string[];
  /** The stage's figure for the stop's measure. */
  count?: string;
}

export interface Stop {
  title: string;
  text: string;
  question?: string;
  answer?: string;
  /** For the lecturer. Only the handout has it. */
  note?: string;

  /** `text` is there for one of the tour's own. */
  scenario: { name: string; text?: string };
  stages: [string, string];
  /** 0 for the left. The cursor goes to `event` on this side, and the other side's view to `beside`. */
  side: number;
  event: string;
  beside?: string;
  /** `calls` stands for the call trees, without any tab. */
  tab: (typeof TOUR_TABS)[number];
  host?: string;
  filter: string;
  /** The details that are open: those of the event's sock, skb or packet. */
  open?: 'sock' | 'skb' | 'packet';
  source: 'function' | 'caller';
  plot: 'goodput' | 'window' | 'sequence';
  /** A key of the footprint. */
  measure?: string;

  claims: Claims & { other?: Claims };
  /** Where it begins in its file. */
  line: number;
}

export interface Tour {
  /** What links call it: its file's name without the ending. */
  name: string;
  title: string;
  /** The part of the paper, or of the course, that it is about. */
  part?: string;
  summary?: string;
  minutes?: number;
  labs: string[];
  stops: Stop[];
}

/** The only markup in a tour's text: what stands between two backticks is code. */
export const spansOf = (text: string): { text: string; isCode: boolean }[] =>
  text.split(/`([^`]+)`/).map((span, index) => ({ text: span, isCode: index % 2 === 1 }));
