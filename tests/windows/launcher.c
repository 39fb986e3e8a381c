/* A virtual environment's python.exe, which the embedded Python lacks. Like the real one, it runs the base Python as a
   child that ends with it. */
#include <windows.h>

int wmain(void) {
    WCHAR self[1024], place[1024], base[1024] = {0};
    char text[4096] = {0}, *home;
    DWORD count, code;
    GetModuleFileNameW(NULL, self, 1024);
    wcscpy(place, self);
    wcscpy(wcsrchr(place, L'\\'), L"\\..\\pyvenv.cfg");
    ReadFile(CreateFileW(place, GENERIC_READ, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL), text, 4095, &count, NULL);
    if (!(home = strstr(text, "home = "))) return 106;
    MultiByteToWideChar(CP_UTF8, 0, home + 7, strcspn(home + 7, "\r\n"), base, 1000);
    wcscat(base, L"\\python.exe");
    SetEnvironmentVariableW(L"__PYVENV_LAUNCHER__", self);

    HANDLE job = CreateJobObjectW(NULL, NULL);
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {0};
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK;
    SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits);
    STARTUPINFOW start = {sizeof start};
    PROCESS_INFORMATION child;
    GetStartupInfoW(&start);
    /* Python takes its base executable from the first word, and multiprocessing hangs unless that is right. */
    static WCHAR line[32768] = L"\"";
    WCHAR *own = GetCommandLineW(), *rest = *own == L'"' ? wcschr(own + 1, L'"') + 1 : own + wcscspn(own, L" ");
    wcscat(wcscat(wcscat(line, base), L"\""), rest);
    if (!CreateProcessW(base, line, NULL, NULL, TRUE, 0, NULL, NULL, &start, &child)) return 103;
    AssignProcessToJobObject(job, child.hProcess);
    WaitForSingleObject(child.hProcess, INFINITE);
    GetExitCodeProcess(child.hProcess, &code);
    return code;
}
