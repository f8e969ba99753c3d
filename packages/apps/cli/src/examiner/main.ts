// The program that runs a student's patch for `lab check`. bundle.ts makes one file of it.

import { type Sitting, sit } from '@lab/course/examiner';
import { PUBLISHED } from './published.ts';

await sit(JSON.parse(process.argv[2]) as Sitting, PUBLISHED);
