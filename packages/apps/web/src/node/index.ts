// The parts of this package that need Node.

export { licencesOf } from './licences.ts';
export { workbenchPage } from './page.ts';
export { LOOPBACK, serve, untilInterrupted } from './serve.ts';
