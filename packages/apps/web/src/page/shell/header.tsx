// The pickers for the scenario and the stages, and a few lines on what lies between the two stages.

import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { withScenario, withSide } from '../choice.ts';
import { ToursButton } from '../tours/menu.tsx';
import type { Workbench } from '../workbench.ts';
import { CommandButton } from './command-button.tsx';
import type { Commands } from './commands.ts';
import { openFiles } from './drop-zone.tsx';
import { placeInWalk, stagesToWalkTo, stepsOfWalk } from './walk.ts';

interface PickerProps {
  label: string;
  value: string;
  options: { name: string; description: string }[];
  onPick(index: number): void;
}

/** After a choice with the mouse it gives the keys back to stepping. */
function Picker({ label, value, options, onPick }: PickerProps): VNode {
  const byMouse = useRef(false);
  const chosen = options.findIndex(({ name }) => name === value);
  return (
    <select
      aria-label={label}
      title={options[chosen]?.description}
      value={chosen}
      onPointerDown={() => (byMouse.current = true)}
      onKeyDown={() => (byMouse.current = false)}
      onChange={({ currentTarget }) => {
        onPick(Number(currentTarget.value));
        if (byMouse.current) currentTarget.blur();
      }}
    >
      {chosen < 0 && <option value={-1}>{value}</option>}
      {options.map(({ name, description }, index) => (
        <option key={index} value={index} title={description}>
          {name}
        </option>
      ))}
    </select>
  );
}

function ScenarioPicker({ workbench }: { workbench: Workbench }): VNode {
  const { catalogue, embedded, state } = workbench;
  const { name = '', text } = embedded.scenario ?? {};
  const files = Object.entries(workbench.desk.state.work?.files ?? {}).filter(
    ([file]) => !file.endsWith('.ts'),
  );
  const options = [
    ...files.map(([file, own]) => ({ name: file, text: own, description: 'A file of the lab' })),
    ...(text === undefined ? [] : [{ name, text, description: 'The scenario that this page was made with' }]),
    ...catalogue.scenarios,
    ...catalogue.recordings,
  ];
  const { scenario } = state.choice;
  const isEdited =
    options.some((option) => option.name === scenario.name) &&
    !options.some((option) => option.text === scenario.text);
  const showsFiles = state.shown?.choice === null && !state.loading;
  return (
    <Picker
      label="Scenario"
      value={
        showsFiles
          ? state.shown?.check
            ? '(a check)'
            : '(a file)'
          : `${scenario.name}${isEdited ? ' (edited)' : ''}`
      }
      options={options}
      onPick={(index) =>
        void workbench.run(
          withScenario(state.choice, { name: options[index].name, text: options[index].text }, catalogue),
        )
      }
    />
  );
}

function StagePicker({ workbench, side }: { workbench: Workbench; side: number }): VNode {
  const { catalogue, embedded, state } = workbench;
  const options = [
    ...catalogue.stages.flatMap(({ name, aliases, summary }) => [
      { name, description: summary },
      ...aliases.map((alias) => ({ name: alias, description: `another name for ${name}` })),
    ]),
    ...[...embedded.patched, workbench.desk.state.patch?.stage ?? []]
      .flat()
      .map((name) => ({ name, description: 'with a patch' })),
    ...catalogue.recordings.map(({ name, description }) => ({
      name,
      description: `A real kernel. ${description}`,
    })),
  ];
  const pick = (index: number): void =>
    void workbench.run(withSide(state.choice, side, options[index].name, catalogue));
  return (
    <Picker
      label={side === 0 ? 'Left stage' : 'Right stage'}
      value={state.choice.stages[side]}
      options={options}
      onPick={pick}
    />
  );
}

function Note({ workbench }: { workbench: Workbench }): VNode {
  const { catalogue, state } = workbench;
  const [steps, place] = [stepsOfWalk(workbench), placeInWalk(workbench)];
  const note = place >= 0 ? steps[place].note : undefined;
  const { reduced } = state.shown?.sides[0] ?? {};
  if (reduced)
    return (
      <p class="note">
        A real kernel beside ours: <span>{reduced}.</span>
      </p>
    );
  if (state.shown?.check) return <p class="note">The run of the check: {state.shown.check}.</p>;
  if (state.shown?.choice === null)
    return (
      <p class="note">
        A {state.shown.sides[0].capture ? 'capture' : 'trace'} from a file. Pick a scenario to run the
        emulator again.
      </p>
    );
  if (!note) {
    const { description } =
      [...catalogue.scenarios, ...catalogue.recordings].find(
        ({ text }) => text === state.choice.scenario.text,
      ) ?? {};
    return (
      <p class="note">
        {description && `${description}. `}
        <span>Walk the series to take one refactoring at a time.</span>
      </p>
    );
  }
  const see = async (): Promise<void> => {
    const { name, text } =
      catalogue.scenarios.find((scenario) => scenario.name === note.see.scenario) ?? state.choice.scenario;
    await workbench.run(
      { scenario: { name, text }, filter: '' },
      { to: 'event', side: 1, event: 0, fn: note.see.fn },
    );
  };
  return (
    <p class="note">
      <b>
        {place + 1} of {steps.length}.
      </b>{' '}
      {note.what} <span>{note.why}</span>{' '}
      <button type="button" class="link" onClick={() => void see()}>
        See {note.see.fn} in {note.see.scenario}
      </button>
    </p>
  );
}

export function Header({ workbench, commands }: { workbench: Workbench; commands: Commands }): VNode {
  const { all } = commands;
  const { shown } = workbench.state;
  // A capture has no calls, so its ladder gets the trees' room for as long as it is shown.
  useLayoutEffect(() => {
    if (!shown?.sides[0].capture) return undefined;
    workbench.showTab('packets');
    commands.setLayout({ enlarged: 'tab' });
    return () => commands.setLayout({ enlarged: null });
  }, [shown]);
  const chooser = useRef<HTMLInputElement>(null);
  const open = (input: HTMLInputElement): void => {
    void openFiles(workbench, [...(input.files ?? [])]);
    input.value = '';
  };
  return (
    <header>
      <div class="bar">
        <h1>mptcp-lab</h1>
        <ScenarioPicker workbench={workbench} />
        <span>on</span>
        <StagePicker workbench={workbench} side={0} />
        <span>and</span>
        <StagePicker workbench={workbench} side={1} />
        <span class="group">
          <CommandButton command={all.lastStage} disabled={!stagesToWalkTo(workbench, -1)}>
            ‹
          </CommandButton>
          <CommandButton command={all.nextStage} disabled={!stagesToWalkTo(workbench, 1)}>
            Walk the series ›
          </CommandButton>
        </span>
        <span class="spacer" />
        <button
          type="button"
          title="Change the kernel, or do a lab"
          onClick={() => void workbench.desk.open()}
        >
          Labs &amp; code
        </button>
        <ToursButton player={workbench.player} label="Tours" />
        <input
          ref={chooser}
          type="file"
          multiple
          hidden
          onChange={({ currentTarget }) => open(currentTarget)}
        />
        <button
          type="button"
          title="A patch, a scenario, a tour, a .pkt script, a capture, a trace, or two traces to compare. You can also drop them on the page"
          onClick={() => chooser.current?.click()}
        >
          Open…
        </button>
        <CommandButton command={all.projector}>Projector</CommandButton>
        <CommandButton command={all.theme}>◐</CommandButton>
        <CommandButton command={all.help}>Keys</CommandButton>
      </div>
      {!workbench.state.tour && <Note workbench={workbench} />}
    </header>
  );
}
