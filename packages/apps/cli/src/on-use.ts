/** A command's action, whose code is loaded only when it is used. So no command starts more slowly for the others. */
export const onUse =
  <Args extends unknown[]>(load: () => Promise<(...args: Args) => Promise<void> | void>) =>
  async (...args: Args): Promise<void> =>
    (await load())(...args);
