// The members of a structure in a stage: those that its source declares, and those that designs add.

import type { Kernel } from '@lab/kernel';
import { implementationIn, textsOf } from './implementations.ts';
import type { Source } from './listing.ts';

/** Structures that are another one with fields added. */
const BASES: Record<string, string> = { mptcp_request_sock: 'tcp_request_sock' };

/** Those of an implementation of MPTCP exist only where its code is linked. */
function declared(k: Kernel, sources: Source[]): Source[] {
  const hasMptcp = k.image.designs.some((design) => !design.upstream);
  return textsOf(k, sources).filter(
    ({ unit, file }) => unit === 'struct' && (hasMptcp || !implementationIn(file)),
  );
}

/** A patch's author knows a structure as a type, such as TcpSock. Gives the kernel's name, and any other name as it is. */
export const kernelName = (name: string, sources: Source[]): string =>
  sources.find(({ type }) => type === name)?.name ?? name;

export const structureNames = (k: Kernel, sources: Source[]): string[] => [
  ...declared(k, sources).map(({ name }) => name),
  ...k.image.designs.flatMap((design) => Object.keys(design.fields ?? {})),
];

export function structureOf(
  name: string,
  k: Kernel,
  sources: Source[],
): { source: Source; added: { design: string; members: string[] }[] } {
  const source = declared(k, sources).find((candidate) => candidate.name === (BASES[name] ?? name)) as Source;
  const added = k.image.designs.flatMap((design) => {
    const block =
      name === 'tcp_skb_cb' && !design.upstream
        ? { ...design.controlBlock?.fields, ...design.controlBlock?.union }
        : {};
    const members = Object.keys({ ...design.fields?.[name]?.(), ...block });
    return members.length > 0 ? [{ design: design.name, members }] : [];
  });
  return { source, added };
}
