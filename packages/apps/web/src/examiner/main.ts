// The worker that runs a patch and the checks of a lab.

export {};
