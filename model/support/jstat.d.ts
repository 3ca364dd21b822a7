declare module 'jstat' {
  const jStat: {
    normal: { cdf: (x: number, mean: number, deviation: number) => number };
    gamma: {
      cdf: (x: number, shape: number, scale: number) => number;
      inv: (share: number, shape: number, scale: number) => number;
    };
  };
  export default jStat;
}
