// The script that follows the worker's text in the file, unless the file holds patches.

import { giveHeadStart } from './head-start.ts';

giveHeadStart(JSON.parse(document.getElementById('worker')?.textContent ?? '') as string);
