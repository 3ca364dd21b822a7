// Solved tables as a `FeedbackPolicy`.
import type { FeedbackPolicy } from '../feedback.js';
import { scalesOfTables } from './axes.js';
import { timeToChangeIn } from './lookahead.js';
import type { Policy } from './policy.js';
import { thresholdsOfTable } from './thresholds.js';
import { TableTracker } from './tracker.js';

export function tableFeedback(policy: Policy): FeedbackPolicy {
  return {
    plant: policy.plant,
    scales: scalesOfTables(policy),
    slots: policy.slots ?? [0],
    tracker: () => new TableTracker(policy),
    thresholdsIn: (state) => thresholdsOfTable(policy, state),
    timeToChange: (state, drifts, deadbands) => timeToChangeIn(policy, state, drifts, deadbands),
  };
}
