// A function that the page passes to a worker can only be told values. Comlink's own proxies would let the worker
// read and set the function's properties, and through those the prototypes of the page.

import { transferHandlers } from 'comlink';

type Listener = (value: unknown) => void;

transferHandlers.delete('proxy');
transferHandlers.set('listener', {
  canHandle: (value): value is Listener => typeof value === 'function',
  serialize(listener) {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data }): void => void (isInert(data) && (listener as Listener)(data));
    return [port2, [port2]];
  },
  deserialize: (port) => (value: unknown) => (port as MessagePort).postMessage(value),
});

/** Preact takes an object without a constructor for an element, so a worker could forge one in place of a text. */
export function isInert(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || seen.has(value)) return true;
  seen.add(value);
  const inside = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
  return value.constructor !== undefined && inside.every((part) => isInert(part, seen));
}
