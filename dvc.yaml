# check -> simulate -> study@<run>, one for each block under `runs` in params.yaml -> report
stages:
  # Checks the runs' names, and sums up in .fingerprints/ what DVC cannot follow itself: emgkit's version, the modules
  # that each notebook imports, and recordings that lie behind links or outside their dataset.
  check:
    cmd: emgkit check
    always_changed: true
    outs:
      - .fingerprints/emgkit

  # Puts each study after `check`. DVC locks the output of any stage that it looks at, so two studies that depended
  # on one such output could not run at the same time.
  checked:
    foreach: ${runs}
    do:
      cmd: echo checked > ".fingerprints/runs/${key}.checked"
      deps:
        - .fingerprints/emgkit
      outs:
        - .fingerprints/runs/${key}.checked

  simulate:
    cmd: emgkit simulate
    deps:
      - .fingerprints/emgkit
    params:
      - simulate
    outs:
      - simulated/holds: {persist: true}
      - simulated/grasps: {persist: true}
      - simulated/walking: {persist: true}
      - simulated/heel_raises: {persist: true}
      - simulated/fingers: {persist: true}
      - simulated/knee: {persist: true}
      - simulated/lifts: {persist: true}
      - simulated/strides: {persist: true}
      - simulated/endurance: {persist: true}
      - simulated/armband: {persist: true}
      - simulated/reflexes: {persist: true}
      - simulated/wrist: {persist: true}

  study:
    foreach: ${runs}
    do:
      cmd: emgkit run "${key}"
      deps:
        - .fingerprints/runs/${key}.checked
        - .fingerprints/runs/${key}
        - notebooks/${item.notebook}.ipynb
        - ${item.dataset}
      params:
        - runs.${key}
      # Without `persist`, DVC would delete a folder before the run, with whatever you have put there.
      outs:
        - results/${key}/.emgkit-files: {persist: true}
        - results/${key}/notebook.ipynb: {persist: true}
        - results/${key}/run.json: {persist: true}
        - results/${key}/tables: {persist: true}
        - results/${key}/model: {persist: true}
        - results/${key}/figures: {persist: true}
        - results/${key}/plot.csv: {persist: true}
      metrics:
        - results/${key}/metrics.json:
            cache: false
            persist: true

  report:
    cmd: emgkit report
    deps:
      - .fingerprints/emgkit
      - results
    params:
      - runs
    outs:
      - report.html
      - report-notebooks: {persist: true}

# Each is an output of its own: DVC fails on a plot inside a folder that its cache lacks, as in a fresh clone.
plots:
  - results/quasi_static/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "quasi_static: held out (simulated by default)"}
  - results/grasp/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "grasp: held out (simulated by default)"}
  - results/gait/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gait: held out (simulated by default)"}
  - results/ankle_regression/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "ankle_regression: held out (simulated by default)"}
  - results/fingers/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "fingers: held out (simulated by default)"}
  - results/anfis/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "anfis: held out (simulated by default)"}
  - results/linkage/plot.csv:
      {template: simple, x: gait cycle (%), y: force (N), title: "linkage: mean actuator force (simulated by default)"}
  - results/activation/plot.csv:
      {template: scatter, x: percent, y: mean, title: "activation: mean profiles (simulated by default)"}
  - results/synergies/plot.csv:
      {template: scatter, x: rank, y: r2, title: "synergies: R2 at each rank (simulated by default)"}
  - results/fatigue/plot.csv:
      {template: scatter, x: time_s, y: median_frequency_hz, title: "fatigue: median frequency (simulated by default)"}
  - results/responses/plot.csv:
      {template: scatter, x: time_s, y: mean, title: "responses: mean courses (simulated by default)"}
  - results/gestures/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gestures: held out (simulated by default)"}
  - results/joints/plot.csv:
      {template: scatter, x: held_out, y: improved, title: "joints: R2 of each target (simulated by default)"}
