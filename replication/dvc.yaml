# The same notebooks on the published recordings, which `emgkit fetch` brings into ../data.
vars:
  - code: ../emgkit

stages:
  study:
    foreach: ${runs}
    do:
      cmd: emgkit run "${key}"
      deps:
        - ${code}
        - ../notebooks/${item.notebook}.ipynb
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
  - results/quasi_static_wrist/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "quasi_static_wrist: held out"}
  - results/quasi_static_ankle/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "quasi_static_ankle: held out"}
  - results/grasp_rijeka/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "grasp_rijeka: held out"}
  - results/gait_ceinms/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gait_ceinms: held out"}
  - results/gait_epfl/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gait_epfl: held out"}
  - results/ankle_regression_kerbala/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "ankle_regression_kerbala: held out"}
  - results/fingers_khushaba/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "fingers_khushaba: held out"}
  - results/fingers_flexytech/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "fingers_flexytech: held out"}
  - results/anfis_uci/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "anfis_uci: held out"}
  - results/linkage_ceinms/plot.csv:
      {template: simple, x: gait cycle (%), y: force (N), title: "linkage_ceinms: mean actuator force"}
