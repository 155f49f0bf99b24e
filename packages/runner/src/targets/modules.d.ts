// scripts/build-plugins.js turns a shell script into a module of its text.
declare module '*.sh' {
  const text: string;
  export default text;
}
