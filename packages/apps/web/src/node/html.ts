// The workbench as one file. Whatever text goes into it cannot end the element that holds it.

import { createHash } from 'node:crypto';
import type { Bundle } from './bundle.ts';

const json = (value: unknown): string => JSON.stringify(value).replaceAll('<', '\\u003c');

/** In compiled code these occur only in strings and patterns, where the escapes mean the same. */
const inert = (code: string): string =>
  code.replace(/<\/(?=script|style)/gi, '<\\/').replaceAll('<!--', '<!\\x2d-');

/** One script may run, and nothing may be fetched. The editor and the plots make their own style sheets. */
const policyFor = (script: string): string =>
  [
    "default-src 'none'",
    `script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`,
    'worker-src blob:',
    "style-src 'unsafe-inline'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');

/** `embedded` is an Embedded, of package `web`. */
export function workbenchHtml({ page, style, worker, licences }: Bundle, embedded: object): string {
  const script = inert(page);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policyFor(script)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>mptcp-lab</title>
<link rel="icon" href="data:,">
<style>${inert(style)}</style>
<body aria-busy="true">
<noscript><p class="empty">The mptcp-lab workbench runs its emulator in this page, so it needs JavaScript.</p></noscript>
<script type="application/json" id="embedded">${json(embedded)}</script>
<script type="application/json" id="worker">${json(worker)}</script>
<script>${script}</script>
<!-- This file holds the following software.

${licences.replace(/--(?=!?>)/g, '- - ')}
-->
</html>
`;
}
