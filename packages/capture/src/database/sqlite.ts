// This is built apart from the commands, and loaded only to write a database.
export { Database, SQLite3Error } from 'node-sqlite3-wasm';
