// The shapes that output can take. Options name them before any command's code is loaded, so they are listed here.

export const TRACE_FORMATS = ['graph', 'jsonl', 'perfetto', 'mermaid'] as const;
export const COMPARE_FORMATS = ['text', 'csv', 'markdown', 'json'] as const;

/** In columns. */
export const LADDER_WIDTHS = { least: 60, usual: 100, most: 132 };
