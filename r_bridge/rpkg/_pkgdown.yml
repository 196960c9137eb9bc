# `make docs-r` builds this into the folder r of the manual's site.
template:
  bootstrap: 5

navbar:
  structure:
    left: [reference, manual]
    right: []
  components:
    manual:
      text: Manual
      href: ../docs/index.html

reference:
  - title: The package
    contents:
      - dmlsm-package
      - dmlsm_setup
      - dmlsm_call
      - classroom
  - title: Data
    contents:
      - dmlsm_network
      - dmlsm_read_matrices
      - dmlsm_read_network
      - dmlsm_from_groups
      - dmlsm_add_covariate
  - title: Models
    contents:
      - adaptive_model
      - joint_model
      - dmlsm_model
      - kernels
      - likelihoods
      - simulate.dmlsm_model
  - title: Fitting and saving
    contents:
      - dmlsm
      - dmlsm_sample
      - update.dmlsm_fit
      - dmlsm_save
  - title: Checking a fit
    contents:
      - dmlsm_diagnose
      - gof.dmlsm_fit
  - title: Results
    contents:
      - summary.dmlsm_fit
      - coef.dmlsm_fit
      - tidy.dmlsm_fit
      - dmlsm_draws
      - as_draws.dmlsm_fit
      - dmlsm_plot
      - autoplot.dmlsm_fit
  - title: Predictions and scores
    contents:
      - predict.dmlsm_fit
      - dmlsm_predictive_interval
      - dmlsm_hold_out
      - dmlsm_score
      - dmlsm_ergm
  - title: Outbreaks
    contents:
      - dmlsm_outbreak
