@echo off
rem Double-click to install or upgrade xlscr for this user. It needs no administrator.
rem Without internet, put a folder named wheels beside this file, or drop one on it.
setlocal
set NoDefaultCurrentDirectoryInExePath=1
set "SCRIPT=%~dp0workbooks\xlscr_workbooks\cli\set_up.py"
set RESULT=1
if not exist "%SCRIPT%" goto packed

set FOUND=
call :try py -3
call :try python
for /l %%V in (311,1,319) do call :try "%LOCALAPPDATA%\Programs\Python\Python%%V\python.exe"
for /l %%V in (311,1,319) do call :try "%ProgramFiles%\Python%%V\python.exe"
call :try "%USERPROFILE%\anaconda3\python.exe"
if not defined FOUND goto missing

%FOUND% -I "%SCRIPT%" %1
set RESULT=%ERRORLEVEL%
goto end

:packed
echo Unpack the whole download first: right-click it, and choose Extract All. Then double-click install.cmd there.
goto end

:missing
echo xlscr needs Python 3.11 or later, and none was found. That of the Microsoft Store does not work with Excel.
echo Get it from https://www.python.org/downloads/windows/ and choose Install Now, which needs no administrator.
echo Then double-click install.cmd again.

:end
pause
exit /b %RESULT%

:try
if defined FOUND goto :eof
%* -I -c "import sys, venv; sys.exit(sys.version_info.minor in range(11) or 'WindowsApps' in sys.base_prefix)" >nul 2>nul
if "%ERRORLEVEL%"=="0" set FOUND=%*
goto :eof
