export { doTask as default } from '../../twin/studies/replication.js';
