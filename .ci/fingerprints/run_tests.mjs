// Runs a Rust test program that was built for wasm. It can print nothing, and a test that fails traps.
import { readFileSync } from "node:fs";

const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]));
process.exit(instance.exports.main(0, 0));
