// The thread on which a job process does its jobs.
import { parentPort } from 'node:worker_threads';
import { doJob, type Job } from './jobs.js';

const port = parentPort!;
port.on('message', (job: Job) => void doJob(job).then((reply) => port.postMessage(reply)));
