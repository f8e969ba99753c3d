// The parts of this package that need Node.

export { gradesCsv, gradesJunit, reasonOf, resultOf } from './grade-files.ts';
export { gradeAll } from './grading.ts';
export { exportedFiles, starterFiles, studentFiles, writeNew } from './hand-out.ts';
export { cleaned, firstLine, junitText } from './junit.ts';
export { editionOf, findLab, readKit } from './kit.ts';
export { builtinTourFiles, builtinTours, findTourFile, readTour, type TourFile } from './tours.ts';
