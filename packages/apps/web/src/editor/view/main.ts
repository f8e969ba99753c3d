// The script that holds CodeMirror. It runs when an editor is first opened, so the first view does not wait for it.

export { FilesEditor } from './files-editor.ts';
export { createEditor as createScenarioEditor } from './scenario-editor.ts';
