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
      plots:
        - results/${key}/figures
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

plots:
  - results/quasi_static_wrist/tables/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "quasi_static_wrist: held out"}
  - results/quasi_static_ankle/tables/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "quasi_static_ankle: held out"}
  - results/grasp_rijeka/tables/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "grasp_rijeka: held out"}
  - results/gait_ceinms/tables/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gait_ceinms: held out"}
  - results/gait_epfl/tables/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gait_epfl: held out"}
  - results/ankle_regression_kerbala/tables/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "ankle_regression_kerbala: held out"}
  - results/fingers_khushaba/tables/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "fingers_khushaba: held out"}
  - results/fingers_flexytech/tables/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "fingers_flexytech: held out"}
  - results/anfis_uci/tables/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "anfis_uci: held out"}
  - results/linkage_ceinms/tables/cycle.csv:
      {template: simple, x: gait cycle (%), y: force (N), title: "linkage_ceinms: mean actuator force"}
