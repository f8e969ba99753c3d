// What `npm start` runs. npm has moved to the package's folder, but paths are meant from where the user is.

if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
// A sweep's workers must find the loader from there too.
process.execArgv = process.execArgv.map((word) => (word === 'tsx' ? import.meta.resolve(word) : word));
process.env.MPTCP_LAB_COMMAND = 'npm start --';
await import('./main.ts');

export {};
