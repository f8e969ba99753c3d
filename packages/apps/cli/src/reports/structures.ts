// A structure, as `show` prints it.

import { type Source, structureOf } from '@lab/inspect';
import { CB_SIZE, controlBlockSize, type Kernel } from '@lab/kernel';
import { colours, table } from '../terminal/output.ts';

function controlBlockLayout({ image }: Kernel): string[] {
  const rows = image.designs.flatMap(({ name, controlBlock }) => [
    ...Object.entries(controlBlock?.fields ?? {}).map(([field, bytes]) => [field, String(bytes), '', name]),
    ...Object.entries(controlBlock?.union ?? {}).map(([field, bytes]) => [
      field,
      String(bytes),
      'in the union',
      name,
    ]),
  ]);
  return [
    '',
    `It takes ${controlBlockSize(image.designs)} of ${CB_SIZE} bytes:`,
    ...table([['member', 'bytes', '', 'from'], ...rows]),
  ];
}

export function describeStructure(
  name: string,
  k: Kernel,
  sources: Source[],
  listing: (source: Source) => string[],
): { json: object; lines: string[] } {
  const { source, added } = structureOf(name, k, sources);
  const { file, line, members = [] } = source;
  return {
    json: {
      kind: 'structure',
      file,
      line,
      members: [...members, ...added.flatMap((group) => group.members)],
      added,
    },
    lines: [
      `${colours.bold(`struct ${name} in ${k.image.name}`)}  ${file}:${line}`,
      ...listing(source),
      ...added.flatMap((group) => [
        '',
        colours.bold(`added by ${group.design}:`),
        ...group.members.map((member) => `  ${member}`),
      ]),
      ...(name === 'tcp_skb_cb' ? controlBlockLayout(k) : []),
    ],
  };
}
