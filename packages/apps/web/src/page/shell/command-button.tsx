import type { ComponentChildren, VNode } from 'preact';
import { type Command, keyName } from './commands.ts';

interface Props {
  command: Command;
  disabled?: boolean;
  children: ComponentChildren;
}

/** A click leaves the focus where it is, so that Space goes on meaning play. */
export const CommandButton = ({ command, disabled, children }: Props): VNode => (
  <button
    type="button"
    aria-label={command.does}
    title={`${command.does} (${keyName(command.key)})`}
    disabled={disabled}
    onMouseDown={(event) => event.preventDefault()}
    onClick={command.run}
  >
    {children}
  </button>
);
