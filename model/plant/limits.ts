// Limits that the schema and the automaton share. The dashboard's page loads the automaton, and not the schema's library.
export const MAX_FAILURE_KINDS = 16;
