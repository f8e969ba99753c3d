// The workbench as one file. Whatever text goes into it cannot end the element that holds it.

import type { Bundle } from './bundle.ts';
import { pack, scriptHash } from './packing.ts';

const json = (value: unknown): string => JSON.stringify(value).replaceAll('<', '\\u003c');

/** In compiled code these occur only in strings and patterns, where the escapes mean the same. */
const inert = (code: string): string =>
  code.replace(/<\/(?=script|style)/gi, '<\\/').replaceAll('<!--', '<!\\x2d-');

/** Only the page's own scripts may run, and nothing may be fetched. The editor and the plots make their own style sheets. */
const policyFor = (hashes: string[]): string =>
  [
    "default-src 'none'",
    `script-src ${hashes.join(' ')}`,
    'worker-src blob: data:',
    "style-src 'unsafe-inline'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');

const packedElement = ([name, packed]: [string, string]): string =>
  `<script type="application/gzip" id="packed-${name}">${packed}</script>`;

/** `embedded` is an Embedded, of package `web`. `texts` are packed too, under names that are plain words. */
export function workbenchHtml(
  { early = '', page, style, worker, packed, laterScripts, licences }: Bundle,
  embedded: object,
  texts: Record<string, string> = {},
): string {
  const parts = Object.entries(packed);
  for (const [name, text] of Object.entries(texts)) parts.push([name, pack(text)]);
  const [first, script] = [inert(early), inert(page)];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policyFor([scriptHash(first), scriptHash(script), ...laterScripts])}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>mptcp-lab</title>
<link rel="icon" href="data:,">
<style>${inert(style)}</style>
<body aria-busy="true">
<noscript><p class="empty">The mptcp-lab workbench runs its emulator in this page, so it needs JavaScript.</p></noscript>
<script type="application/json" id="worker">${json(worker)}</script>
<script>${first}</script>
<script type="application/json" id="embedded">${json(embedded)}</script>
<script>${script}</script>
${parts.map(packedElement).join('\n')}
<!-- This file holds the following software.

${licences.replace(/--(?=!?>)/g, '- - ')}
-->
</html>
`;
}
