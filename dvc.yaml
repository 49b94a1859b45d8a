# simulate -> study@<run>, one for each block under `runs` in params.yaml -> report
vars:
  - code: emgkit

stages:
  simulate:
    cmd: emgkit simulate
    deps:
      - ${code}
    params:
      - simulate
    outs:
      - simulated

  study:
    foreach: ${runs}
    do:
      cmd: emgkit run "${key}"
      deps:
        - ${code}
        - notebooks/${item.notebook}.ipynb
        - ${item.dataset}
      params:
        - runs.${key}
      outs:
        - results/${key}/notebook.ipynb
        - results/${key}/run.json
        - results/${key}/tables
        - results/${key}/model
        - results/${key}/figures
        - results/${key}/plot.csv
      metrics:
        - results/${key}/metrics.json:
            cache: false

  report:
    cmd: emgkit report
    deps:
      - ${code}
      - results
    params:
      - runs
    outs:
      - report.html
      - report-notebooks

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
