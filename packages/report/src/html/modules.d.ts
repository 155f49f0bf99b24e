// scripts/build-plugins.js turns these files into modules.
declare module '*.hbs' {
  /** Only `template()` and `registerPartials()` can use it. */
  const precompiled: { readonly compiler: unknown; readonly main: unknown };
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
