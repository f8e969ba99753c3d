// An error for a mistake in a patch that shows only once its code has moved on. Its stack leads back into the patch.

import { InputError } from '@lab/input';

/** `site` is an Error that was made while a line of the patch was running. */
export function mistakeAt(site: Error, message: string): InputError {
  const error = new InputError(message);
  // Only V8 puts a heading above the frames.
  error.stack = `${String(error)}\n${site.stack?.replace(/^Error\n/, '')}`;
  return error;
}
