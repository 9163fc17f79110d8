format: jb-book
root: chapters/intro
parts:
  - caption: Life tables
    numbered: true
    chapters:
      - file: chapters/life-table
      - file: chapters/life-expectancy
      - file: chapters/force-of-mortality
      - file: chapters/future-lifetime
      - file: chapters/table-from-counts
  - caption: Laws of mortality
    numbered: true
    chapters:
      - file: chapters/gompertz
      - file: chapters/three-point
      - file: chapters/fitting-laws
      - file: chapters/comparing-laws
      - file: chapters/oldest-ages
      - file: chapters/segments
      - file: chapters/mixtures
  - caption: Graduation
    numbered: true
    chapters:
      - file: chapters/moving-averages
      - file: chapters/splines
      - file: chapters/penalised-smoothing
      - file: chapters/choosing-a-graduation
  - caption: Individual lives and comparisons
    numbered: true
    chapters:
      - file: chapters/exposed-to-risk
      - file: chapters/incomplete-lives
      - file: chapters/comparing-populations
  - caption: Practice
    numbered: true
    chapters:
      - file: chapters/your-file
      - file: chapters/through-time
      - file: chapters/forecasting
  - caption: Appendices
    chapters:
      - file: chapters/replication
      - file: chapters/notation
      - file: chapters/law-catalogue
      - file: chapters/api
      - file: chapters/bibliography
