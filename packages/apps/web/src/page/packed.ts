// What the first view does not need lies compressed at the end of the file, and is unpacked when it is first used.

/** The page's script starts before the rest of the file has been read. */
const parsed = (): Promise<unknown> =>
  document.readyState === 'loading'
    ? new Promise((resolve) => document.addEventListener('DOMContentLoaded', resolve, { once: true }))
    : Promise.resolve();

function bytesOf(base64: string): Uint8Array<ArrayBuffer> {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

/** The text that was packed under a name. */
export async function unpack(name: string): Promise<string> {
  await parsed();
  const base64 = document.getElementById(`packed-${name}`)?.textContent;
  if (!base64) throw new Error(`the part "${name}" of this file is missing; get the file again`);
  try {
    const packed = new Blob([bytesOf(base64)]);
    return await new Response(packed.stream().pipeThrough(new DecompressionStream('gzip'))).text();
  } catch (cause) {
    throw new Error(`the part "${name}" of this file is damaged; get the file again`, { cause });
  }
}
