@echo off
rem Set Wakeline up in .venv and run it, on Windows. With no arguments: the demo.
setlocal
set "root=%~dp0"
set "python=%root%.venv\Scripts\python.exe"
set "stamp=%root%.venv\installed-run"
if exist "%python%" goto install

set "new_enough=import sys; sys.exit(sys.hexversion < 0x030B0000)"
set "found=python"
call python -c "%new_enough%" >nul 2>&1
if %errorlevel% equ 0 goto create
set "found=py -3"
call py -3 -c "%new_enough%" >nul 2>&1
if %errorlevel% equ 0 goto create
echo wakeline: Python 3.11 or later is needed. Install it from python.org, or use Wakeline's installer. 1>&2
exit /b 2

:create
call %found% -m venv "%root%.venv"
if %errorlevel% neq 0 exit /b 2

:install
"%python%" -c "import filecmp, os, sys; sys.exit(not (os.path.exists(sys.argv[2]) and filecmp.cmp(*sys.argv[1:], False)))" "%root%pyproject.toml" "%stamp%"
if %errorlevel% equ 0 goto start
echo Installing Wakeline into .venv. The first time, this takes a few minutes. 1>&2
"%python%" -m pip install --quiet --editable "%root%." 1>&2
if %errorlevel% neq 0 exit /b 2
copy /y /b "%root%pyproject.toml" "%stamp%" >nul

:start
if "%~1"=="" goto demo
"%python%" -m wakeline %*
exit /b %errorlevel%

:demo
"%python%" -m wakeline demo
exit /b %errorlevel%
