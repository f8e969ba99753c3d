// Files that are dropped anywhere on the page. They are read in the browser, and go nowhere.

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { whileBusy } from '../busy.ts';
import type { Workbench } from '../workbench.ts';

export async function openFiles(workbench: Workbench, files: File[]): Promise<void> {
  if (files.length === 0) return;
  const [{ name }] = files;
  if (files.length > 1 || !/\.(ya?ml|json|pkt|ts)$/i.test(name)) return workbench.openTraces(files);
  await whileBusy(async () => {
    try {
      const text = await workbench.readScenario(files[0]);
      if (workbench.desk.takes(name))
        return await workbench.desk.openFile(name, text.replace(/\r\n?/g, '\n'));
      const tour = await workbench.readTour(text, name);
      await (tour ? workbench.player.add(tour) : workbench.run({ scenario: { name, text } }));
    } catch (error) {
      workbench.tell((error as Error).message);
    }
  });
}

export function DropZone({ workbench }: { workbench: Workbench }): VNode | null {
  const [isOver, setOver] = useState(false);
  useLayoutEffect(() => {
    const onDrag = (event: DragEvent): void => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      event.stopPropagation();
      setOver(event.type === 'dragover' || (event.type === 'dragleave' && event.relatedTarget !== null));
      if (event.type === 'drop') void openFiles(workbench, [...event.dataTransfer.files]);
    };
    const types = ['dragover', 'dragleave', 'drop'] as const;
    types.forEach((type) => addEventListener(type, onDrag, true));
    return () => types.forEach((type) => removeEventListener(type, onDrag, true));
  }, [workbench]);
  return isOver ? (
    <div class="drop-zone">
      Drop a patch, a scenario, a tour, a .pkt script, a capture, a trace, or two traces to compare
    </div>
  ) : null;
}
