/** The built-in stages, in the order of the flow. */
export const STAGES = [
  { name: "intake", stateful: false },
  { name: "processor", stateful: true },
  { name: "windower", stateful: true },
  { name: "ranker", stateful: true },
];
