// A switch that the two sides' views share, and that keeps its place while another tab is shown.

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import './choice.css';

/** Makes a hook like `useState`, of which all users see one value. */
export function sharedState<Value>(value: Value): () => [Value, (next: Value) => void] {
  const users = new Set<(next: Value) => void>();
  const set = (next: Value): void => {
    value = next;
    users.forEach((tell) => tell(next));
  };
  return () => {
    const [, tell] = useState(value);
    useLayoutEffect(() => {
      users.add(tell);
      return () => void users.delete(tell);
    }, []);
    return [value, set];
  };
}

interface ChoiceProps<Value> {
  label: string;
  options: [Value, string][];
  value: Value;
  choose(value: Value): void;
}

export const Choice = <Value,>({ label, options, value, choose }: ChoiceProps<Value>): VNode => (
  <span class="choice" role="group" aria-label={label}>
    {options.map(([option, text]) => (
      <button key={text} aria-pressed={option === value} onClick={() => choose(option)}>
        {text}
      </button>
    ))}
  </span>
);
