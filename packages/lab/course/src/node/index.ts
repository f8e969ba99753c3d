// The parts of this package that need Node.

export { buildCheckout, needsBuild } from './checkout.ts';
export { gradesCsv, gradesJunit, reasonOf, resultOf } from './grade-files.ts';
export { gradeAll } from './grading.ts';
export { checkFree, exportedFiles, starterFiles, studentFiles, writeNew } from './hand-out.ts';
export { cleaned, firstLine, junitText } from './junit.ts';
export { editionOf, findLab, packageRoot, readKit } from './kit.ts';
export { checkSelfContained, tarballName, tarballOf } from './pack.ts';
export { studentsPackage } from './students-package.ts';
export { TYPES_FILE } from './tsconfig.ts';
export { builtinTourFiles, builtinTours, findTourFile, readTour, type TourFile } from './tours.ts';
