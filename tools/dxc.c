// Compiles one HLSL kernel with dxcompiler.dll, with the options that wgpu gives it. check-shaders builds this with
// MinGW, and runs it under Wine.
//
//     dxc.exe FILE ENTRY_POINT
//
// MinGW has no dxcapi.h, so the few COM methods that are needed are called by their places in their tables.

#include <stdio.h>
#include <windows.h>

static const GUID COMPILER_CLASS = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const GUID COMPILER_3 = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const GUID RESULT = {0x58346cda, 0xdde7, 0x4497, {0x94, 0x61, 0x6f, 0x87, 0xaf, 0x5e, 0x06, 0x59}};

enum { COMPILE = 3, GET_STATUS = 3, GET_ERROR_BUFFER = 5, GET_BUFFER_POINTER = 3, GET_BUFFER_SIZE = 4 };

#define CALL(object, method, ...) (*(FARPROC **)(object))[method](object, ##__VA_ARGS__)

static char text[16 << 20];

int wmain(int count, wchar_t **words) {
    FILE *file = count == 3 ? _wfopen(words[1], L"rb") : NULL;
    FARPROC create = GetProcAddress(LoadLibraryA("dxcompiler.dll"), "DxcCreateInstance");
    if (!file || !create) {
        puts("cannot open the kernel, or dxcompiler.dll");
        return 2;
    }
    struct { void *bytes; size_t size; UINT encoding; } source = {text, fread(text, 1, sizeof text, file), CP_UTF8};
    const wchar_t *options[] = {L"-E", words[2], L"-T", L"cs_6_0", L"-HV", L"2018", L"-no-warnings", L"-Ges"};

    void *compiler, *result, *errors;
    HRESULT status;
    create(&COMPILER_CLASS, &COMPILER_3, &compiler);
    CALL(compiler, COMPILE, &source, options, (UINT32)ARRAYSIZE(options), NULL, &RESULT, &result);
    CALL(result, GET_STATUS, &status);
    if (FAILED(status)) {
        CALL(result, GET_ERROR_BUFFER, &errors);
        printf("%ls: %.*s\n", words[1], (int)CALL(errors, GET_BUFFER_SIZE), (char *)CALL(errors, GET_BUFFER_POINTER));
    }
    return FAILED(status);
}
