// Where a file does not say what happened and the importer must guess, the user is told in these words.

export const GUESSES = {
  margin:
    'some lines begin with text that is no column of a trace, which was taken for a margin and left out',
  joined: 'some lines seem to be several that were joined into one, and were split',
  remark: 'some lines go on with what looks like more of a trace, which was taken for a remark and left out',
  cut: 'lines were cut out of it, so calls are missing, and the callers of those next to a cut are inferred',
  columns:
    "a graph's first line lacks its columns, so its task and its level are inferred from the next line",
  braces: 'its indentation is lost or uneven, so the nesting is inferred from the braces alone',
  unclosed: 'some calls have no closing line, so their end is inferred from the indentation',
  returns:
    'it has only closing lines, as with tracing_thresh, so the calls are inferred from those and shorter ones are missing',
  durations: 'its indentation is lost, so the nesting is inferred from the durations alone',
  flat: 'the function tracer records no returns, so the nesting is inferred; function_graph gives it exactly',
  backtrace:
    'a backtrace shows only the calls that were open, so how often each was made is inferred and others are missing',
  interleaved: 'two backtraces begin at once, so their frames may be mixed in one path',
  unreliable: 'frames that have no name, or that the kernel marks as unreliable with "?", were left out',
};

export type Guess = keyof typeof GUESSES;
