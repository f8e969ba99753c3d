import type { ComponentChildren, VNode } from 'preact';
import { type Command, keyName } from './commands.ts';

interface Props {
  command: Command;
  disabled?: boolean;
  children: ComponentChildren;
}

/**
 * A click leaves the focus where it is, so that Space goes on meaning play. Its name starts with the words on it,
 * since those are what a user of voice control says.
 */
export const CommandButton = ({ command, disabled, children }: Props): VNode => (
  <button
    type="button"
    aria-label={
      typeof children === 'string' && /\w/.test(children) ? `${children}: ${command.does}` : command.does
    }
    title={`${command.does} (${keyName(command.key)})`}
    disabled={disabled}
    onMouseDown={(event) => event.preventDefault()}
    onClick={command.run}
  >
    {children}
  </button>
);
