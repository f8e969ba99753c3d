// mptcp-lab/chai: assertions on traces. What is exported here is promised for good.

export { despite, forEachStage } from '@lab/chai';
export { callPaths } from '@lab/chai/node';
export { labSeed } from '@lab/course/seeds';
