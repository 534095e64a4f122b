// Compiles WGSL files with Tint, the compiler of Chrome's Dawn. See check-shaders.
//
//     node tools/tint.mjs FOLDER_WITH_NODE_MODULES FILE...

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [folder, ...files] = process.argv.slice(2);
const { create } = await import(pathToFileURL(`${folder}/node_modules/webgpu/index.js`));
// Dawn's null back end validates everything and needs no GPU.
const gpu = create(["backend=null"]);
const device = await (await gpu.requestAdapter()).requestDevice();

let faults = 0;
for (const file of files) {
    device.pushErrorScope("validation");
    device.createShaderModule({ code: readFileSync(file, "utf8") });
    const error = await device.popErrorScope();
    if (error) {
        console.error(`${file}: ${error.message}`);
        faults++;
    }
}
process.exit(faults > 0 ? 1 : 0);
