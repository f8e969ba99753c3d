// What a patch prints. The page shows the start of it, as `lab check` does.

const KEPT = 4000;

let printed = '';

function wordFor(value: unknown): string {
  const isData = Array.isArray(value) || (value as object | null)?.constructor === Object;
  try {
    return isData ? JSON.stringify(value) : String(value);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

export function captureOutput(): void {
  const print = (...values: unknown[]): void => {
    if (printed.length < KEPT) printed = `${printed}${values.map(wordFor).join(' ')}\n`.slice(0, KEPT);
  };
  Object.assign(console, { log: print, info: print, warn: print, error: print, debug: print });
}

/** What has been printed since it was last taken. */
export function takeOutput(): string {
  const text = printed;
  printed = '';
  return text;
}

/** What some work prints goes behind `own`, and is returned. So a replay of the same work can go unheard. */
export function printingApart(own: string, work: () => void): string {
  const common = printed;
  printed = own;
  try {
    work();
    return printed;
  } finally {
    printed = common;
  }
}
