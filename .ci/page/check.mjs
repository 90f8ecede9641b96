// Tries the built page in Chromium, and leaves a picture of each example in the working folder.
//
//     node check.mjs SITE

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readFileSync, readdirSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";

const site = process.argv[2];
const MOST_BYTES = 20_000_000;
const PATIENCE = 180_000; // in milliseconds, for a machine that draws in software

const files = readdirSync(site, { recursive: true }).filter((name) => statSync(join(site, name)).isFile());
const bytes = files.reduce((sum, name) => sum + statSync(join(site, name)).size, 0);
const packed = gzipSync(readFileSync(join(site, "game_bg.wasm")));
console.log(`The site is ${bytes} bytes. Its wasm is ${packed.length} with gzip.`);
assert.ok(bytes < MOST_BYTES, `the site is over ${MOST_BYTES} bytes`);

// Like most hosts, it compresses the wasm. It sends the second half once `halfway` has resolved.
let halfway;
const server = createServer(async (request, response) => {
  const name = new URL(request.url, "http://localhost").pathname.slice(1) || "index.html";
  if (!files.includes(name)) return response.writeHead(404).end();
  if (name !== "game_bg.wasm") {
    const type = { ".html": "text/html", ".js": "text/javascript" }[extname(name)] ?? "application/octet-stream";
    return response.writeHead(200, { "Content-Type": type }).end(readFileSync(join(site, name)));
  }
  response.writeHead(200, { "Content-Encoding": "gzip" }).write(packed.subarray(0, packed.length >> 1));
  await halfway;
  response.end(packed.subarray(packed.length >> 1));
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
const address = `http://127.0.0.1:${server.address().port}/`;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim(),
  args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
});
const page = await browser.newPage({ viewport: { width: 1100, height: 620 } });
page.setDefaultTimeout(PATIENCE);
const messages = [];
page.on("pageerror", (error) => messages.push(`ERROR ${error}`));
page.on("console", (message) => messages.push(`${message.type().toUpperCase()} ${message.text()}`));

const frames = (count) =>
  page.evaluate(async (count) => {
    while (count--) await new Promise(requestAnimationFrame);
  }, count);

async function showsProgress() {
  let release;
  halfway = new Promise((resolve) => (release = resolve));
  await page.goto(address, { waitUntil: "commit" });
  await page.waitForFunction(() => document.querySelector("progress")?.position > 0.2);
  await sleep(1000);
  const position = await page.locator("progress").evaluate((bar) => bar.position);
  assert.ok(position < 0.8, `half the download shows as ${position}`);
  await page.screenshot({ path: "loading.png" });
  release();
  await page.waitForSelector("#status", { state: "detached" });
}

// Beside the panel, the picture changes only while the simulation runs. Look at the pictures for the rest.
async function showsAnimals(link, scenery) {
  const name = (await link.getAttribute("href")).slice(1);
  messages.length = 0;
  await Promise.all([page.waitForEvent("domcontentloaded"), link.click()]);
  await page.waitForSelector("#status", { state: "detached" });
  assert.equal(await page.locator("[aria-current]").getAttribute("href"), `?${name}`);
  await page.waitForLoadState("networkidle");
  await frames(15);
  const clip = { x: 340, y: 60, width: 760, height: 480 };
  const before = await page.screenshot({ clip });
  await frames(3);
  assert.ok(!before.equals(await page.screenshot({ clip })), `nothing moves in ${name}`);
  await page.screenshot({ path: `${name}_${scenery}.png` });
  assert.deepEqual(messages.filter((text) => /ERROR|WARN.*bevy_flock|GL_INVALID/.test(text)), [], name);
  assert.equal(messages.some((text) => text.includes("draws in software")), scenery === "light");
  console.log(`${name} runs with ${scenery} scenery`);
}

// Visitors with a GPU get shadows and anti-aliasing. The page tells them by their renderer's name.
function renameRenderer() {
  const { getParameter } = WebGL2RenderingContext.prototype;
  WebGL2RenderingContext.prototype.getParameter = function (parameter) {
    const value = getParameter.call(this, parameter);
    return typeof value === "string" ? value.replaceAll("SwiftShader", "Any") : value;
  };
}

async function tellsOfFailure() {
  await page.route("**/*.wasm", (route) => route.fulfill({ status: 404 }));
  await page.goto(address);
  await page.getByText("could not start").waitFor();
}

try {
  await showsProgress();
  const links = await page.locator("nav a").all();
  assert.ok(links.length > 1);
  for (const link of links) await showsAnimals(link, "light");
  // This is slow in software, so only the one with a level, a model and gizmos is tried.
  await page.addInitScript(renameRenderer);
  await showsAnimals(page.getByRole("link", { name: "Herding" }), "full");
  await tellsOfFailure();
  console.log(`page: ${links.length + 3} passed, 0 failed`);
} finally {
  await browser.close();
  server.close();
  server.closeAllConnections();
}
