import { LIMITS } from '../model/limits.js';
import { print } from './index.js';

await print({ streams: LIMITS.standardStreams });
