export { doTask as default } from '../twin/replication.js';
