// What one line of a backtrace says. Each tool writes a frame in its own way, and all list the innermost call first.

import { blankLine, type FtraceLine, says } from './ftrace-line.ts';

const NAME = String.raw`([A-Za-z_$][\w.$]*)`;
const OFFSET = String.raw`\+0x[\da-f]+(?:/0x[\da-f]+)?`;
const ADDRESSES = String.raw`(?:\[<?[\da-f]{1,16}>?\] +){0,2}`;
const SOURCE = String.raw`[\w./-]+\.[chS]:\d+`;

const FRAMES = [
  // ftrace and trace-cmd
  String.raw`=> ${NAME}(?:$|\+| +[^\w\s])`,
  // An oops, also with the source lines that syzbot or decode_stacktrace.sh add
  String.raw`${ADDRESSES}${NAME}(?:${OFFSET}(?:$| +[^\w\s]| ${SOURCE}|  )| \(?${SOURCE})`,
  // An oops on 32-bit ARM, which names the caller too
  String.raw`${ADDRESSES}\(?${NAME}(?:${OFFSET})?(?: \[\w+\])?\)? from (?:\[<|[\w.]+\+0x)`,
  // bpftrace
  String.raw`${NAME}\+\d+$`,
  // crash
  String.raw`#\d+ \[[\da-f]+\] ${NAME} at [\da-f]+`,
];
const FRAME = new RegExp(`^(?:${FRAMES.join('|')})`);
const DOUBT = new RegExp(
  String.raw`^(?:${ADDRESSES}(?:\? [\w.$]+(?:$|\+| [(\w./-]+:\d)|0x[\da-f]+$)|=> (?:0x|\d|\?\?|\[unknown|\[FTRACE))`,
);

/** What is left of an unreliable frame that was wrapped before its name. */
export const LONE_DOUBT = new RegExp(String.raw`^ *${ADDRESSES}\?$`);

/** An address, a function and the file that it is in. */
const PERF_FRAME = /^([\da-f]{1,16}) (\S.{0,300}?)(?:\+0x[\da-f]+)?(?: \((\S{1,300})(?: \(deleted\))?\))?$/;
const KERNEL_FILE = /kernel\.kallsyms|vmlinux|\.ko\b/;

const PC = new RegExp(
  String.raw`^(?:[RE]IP: (?:[\da-f]{4}:)?|pc : |PC is at )${ADDRESSES}${NAME}(?:${OFFSET}| \(?${SOURCE})`,
);
const OWNER =
  /^(?:CPU: \d+ (?:UID: \d+ )?PID: |Pid: )(\d{1,8}),? [Cc]omm: (.{1,40}?)(?: Not tainted| Tainted| Kdump|$)/;
const SLEEPER = /^task:(.{1,16}?) +state:.{1,40}? pid: *(\d{1,8})/;
const HEADING = /^(?:Call [Tt]race:|[Ss]tack backtrace:|Backtrace:|(?:Allocated|Freed) by task \d+:|@\w*\[)$/;
const END = /^(?:<\/TASK>$|-+\[ (?:end|cut here)|Modules linked in:|Kernel panic |\]: \d+$|\*\/$)/;

/** Which stack the frames below are on. Older kernels put the next frame on the same line. */
const STACK_MARKER = /^<(?:(\/IRQ|\/NMI|\/SOFTIRQ|EOI|<EOE>)|IRQ|NMI|SOFTIRQ|TASK)> */;

/** Registers, the other lines of an oops, and ftrace's frames in user space. */
const DETAILS = [
  String.raw`(?:[RE][A-Z]{2}|R\d\d|[CDEFGS]S|[CD]R\d|PKRU|IP|Code|Oops|BUG|WARNING|Hardware name|Workqueue|pstate|#PF):`,
  String.raw`(?:x\d\d?|lr|sp) ?: |R[IS]P +\[?<|LR is at |PGD \w|Tainted: |Stack:$|=> +<[\da-f]+>$`,
];
const DETAIL = new RegExp(`^(?:${DETAILS.join('|')})`);

function perfFrame(line: FtraceLine, text: string): FtraceLine | null {
  const [, address, name, file] = PERF_FRAME.exec(text) ?? [];
  if (address === undefined) return null;
  const isKernel = /^ffff[\da-f]{12}$/.test(address) || KERNEL_FILE.test(file ?? '');
  if (!isKernel) return /^(?:\/|\[\w+\]$|inlined$)/.test(file ?? '') ? line : null;
  if (name === '[unknown]') return says(line, 'doubt');
  return /^[\w.$]+$/.test(name) && !/^[\da-f]{16}$/.test(name) ? says(line, 'frame', name) : null;
}

/** `text` has no blanks at its start. Null if the line is not understood. */
export function backtraceLine(text: string): FtraceLine | null {
  const line = blankLine();
  line.format = 'backtrace';
  const marker = STACK_MARKER.exec(text);
  const rest = marker ? text.slice(marker[0].length) : text;
  let match;
  // A frame that is named after the marker is the first of the next stack.
  const name = rest.endsWith('(unreliable)') ? undefined : FRAME.exec(rest)?.slice(1).find(Boolean);
  if (marker?.[1]) return says(line, 'irq-stack-end', name);
  line.inInterrupt = marker !== null && !marker[0].startsWith('<TASK');
  if (name) {
    // On 32-bit ARM, the caller follows.
    if (!rest.includes(' from '))
      line.remark = rest.slice(rest.indexOf(name) + name.length).replace(/^\S*/, '');
    return says(line, 'frame', name);
  }
  if (DOUBT.test(rest) || (rest.endsWith('(unreliable)') && FRAME.test(rest))) return says(line, 'doubt');
  if (rest === '') return line;

  if ((match = PC.exec(text))) return says(line, 'pc', match[1]);
  if ((match = OWNER.exec(text))) return says(line, 'owner', `${match[2]}-${match[1]}`);
  if ((match = SLEEPER.exec(text))) return says(line, 'owner', `${match[1]}-${match[2]}`);
  if (HEADING.test(text)) return says(line, 'heading', text);
  if (END.test(text)) return says(line, 'end');
  return DETAIL.test(text) ? line : perfFrame(line, text);
}
