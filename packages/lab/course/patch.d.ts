// A lab's checks import the student's patch.ts, which only a student's folder has.

declare module '*/patch.ts' {
  const patch: import('mptcp-lab/kernel').PatchHandle;
  export default patch;
}

declare module '*.pkt' {
  const text: string;
  export default text;
}

declare module '*.yaml' {
  const text: string;
  export default text;
}
