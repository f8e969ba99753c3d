// What lies between hosts: links, routers, middleboxes, and a radio's use of power. Start at link.ts.

export * from './link.ts';
export * from './middleboxes/index.ts';
export * from './radio.ts';
export * from './router.ts';
