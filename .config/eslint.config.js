import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

export default defineConfig(
  // What a release wrote, or was written for one, stays as it is.
  { ignores: ['dist/', 'test/promises/*/', '**/language/grammar.js'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { console: 'readonly', process: 'readonly', module: 'writable' } },
    rules: {
      eqeqeq: 'error',
      'max-lines': ['error', 350],
      // A system call is a generator even where it never has to wait.
      'require-yield': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      // Packages add to the kernel's interfaces by extending them.
      '@typescript-eslint/no-empty-object-type': ['error', { allowInterfaces: 'with-single-extends' }],
    },
  },
  {
    files: ['packages/*/*/src/**/*.{ts,tsx}', 'packages/lab/course/labs/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  {
    // The type of a factory of kernel functions is inferred, and becomes a part of the Kernel interface.
    files: ['packages/linux/*/src/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': 'off',
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':matches(FunctionDeclaration, Property > FunctionExpression, MethodDefinition[kind!="constructor"] > FunctionExpression):not([returnType])',
          message: 'Annotate the return type.',
        },
        {
          selector:
            'VariableDeclarator:not([id.typeAnnotation]) > ArrowFunctionExpression:not([returnType]):not([params.0.typeAnnotation.typeAnnotation.typeName.name=/^(Kernel|Upstream)$/])',
          message: 'Annotate the return type.',
        },
        {
          selector: 'MemberExpression[property.name="name"][object.property.name="image"]',
          message: 'No kernel code asks which stage it is in.',
        },
      ],
    },
  },
  {
    files: ['packages/{apps,lab,base}/*/src/**/*.{ts,tsx}'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...['mpc', 'mpcb', 'meta_sk', 'request_mptcp'].map((property) => ({
          property,
          message: 'Outside linux/, look at a connection by `connectionOf` of @lab/designs.',
        })),
      ],
    },
  },
  // `say` and `print` keep users' text from steering the terminal.
  { files: ['packages/apps/cli/src/**'], rules: { 'no-console': 'error' } },
  {
    files: ['**/*.cjs'],
    languageOptions: { sourceType: 'commonjs', globals: { __dirname: 'readonly', __filename: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['packages/lab/course/labs/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '^(?!(mptcp-lab(/kernel|/chai)?|chai|\\./[\\w-]+\\.(ts|yaml|pkt))$)',
              message: 'A student has only mptcp-lab, chai and the files of the lab.',
            },
          ],
        },
      ],
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-unused-expressions': 'off' } },
);
