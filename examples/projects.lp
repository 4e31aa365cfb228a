\ Which of ten projects to fund, under three yearly budgets. A loan can stretch the first.
Maximize
 benefit: 25 bridge + 21 clinic + 26 depot + 17 ferry + 14 grid
   + 22 harbour + 30 library + 27 park + 14 school + 15 tram - 2.5 loan
Subject To
 year1: 16 bridge + 3 clinic + 5 depot + 6 ferry + 5 grid
   + 16 harbour + 17 library + 12 park + 2 school + 3 tram - loan <= 42
 year2: 7 bridge + 9 clinic + 13 depot + 10 ferry + 6 grid
   + 4 harbour + 14 library + 15 park + 2 school + 4 tram <= 42
 year3: 10 bridge + 9 clinic + 17 depot + 11 ferry + 9 grid
   + 9 harbour + 13 library + 12 park + 5 school + 15 tram <= 55
Bounds
 loan <= 4
Binaries
 bridge clinic depot ferry grid harbour library park school tram
End
