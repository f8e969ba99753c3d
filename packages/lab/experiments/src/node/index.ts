// The parts of this package that need Node.

export { resultsCsv } from './csv.ts';
export { fingerprintOf, runJobs, serveJobs } from './workers.ts';
