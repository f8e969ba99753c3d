// A graph does not give the context, and newer kernels do not mark interrupts. But some functions run in only one.

import type { Context } from '../recorder.ts';

const anyOf = (...names: string[]): RegExp => new RegExp(`^(?:${names.join('|')})$`);

const SOFTIRQ = anyOf(
  '__do_softirq|handle_softirqs|net_[rt]x_action|tasklet_action',
  '(?:ip|ipv6|tcp_v[46])_rcv',
);

const TIMER = anyOf(
  'run_timer_softirq|call_timer_fn',
  'tcp_(?:write|delack|keepalive)_timer|tcp_orphan_update|(?:tw|reqsk)_timer_handler',
  'mptcp_(?:retransmit|timeout|tout|pm_add)_timer',
);

/** Since Linux 5.8 an interrupt's entry is not traced, and these two stand beside its handler and not around it. */
export const IRQ_ENTER = anyOf('irq_enter(?:_rcu)?');
export const IRQ_EXIT = anyOf('_*irq_exit(?:_rcu)?');

const HARD_IRQ = anyOf(
  // Any processor
  '_*irq_(?:enter|exit)(?:_rcu)?|tick_irq_enter|hrtimer_interrupt|scheduler_ipi',
  String.raw`_*(?:generic_)?handle_(?:\w+_)?irq(?:_desc)?|_*handle_irq_event(?:_percpu)?`,
  String.raw`generic_smp_call_function\w*_interrupt`,
  // x86 before Linux 5.8
  String.raw`(?:asm_|__)?do_IRQ|ret_from_intr|smp_\w+_interrupt|do_nmi`,
  '(?:(?:local_)?apic_timer|reschedule|call_function(?:_single)?|irq_work)_interrupt',
  // x86 since then
  String.raw`(?:asm_|__|instr_|fred_)?(?:sysvec_\w+|common_interrupt|spurious_interrupt)`,
  '(?:asm_)?exc_nmi|default_do_nmi|nmi_handle|_*xen_(?:pv_)?evtchn_do_upcall',
  // arm64
  '_*el[01][ht]?_(?:(?:32|64)_)?(?:irq|fiq|interrupt)(?:_handler|_naked|_handler_common)?|do_interrupt_handler',
  String.raw`_*gic_handle_\w+|(?:do_)?handle_IPI|ipi_handler|arch_timer_handler_\w+|__irq_(?:svc|usr)`,
  // RISC-V and POWER
  'do_irq|riscv_intc_irq|timer_interrupt',
);

/** Undefined for a function that may run in any. A trace has no context for hard interrupts, so they are `softirq`. */
export function contextOfFunction(name: string): Context | undefined {
  if (TIMER.test(name)) return 'timer';
  return SOFTIRQ.test(name) || HARD_IRQ.test(name) ? 'softirq' : undefined;
}
