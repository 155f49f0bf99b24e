// scripts/build-plugins.js turns these files into modules.
declare module '*.hbs' {
  const precompiled: object;
  export default precompiled;
}
declare module '*.css' {
  const text: string;
  export default text;
}
declare module '*.browser.js' {
  const text: string;
  export default text;
}
declare module '*.svg' {
  const text: string;
  export default text;
}
