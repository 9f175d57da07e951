# On Windows: installs what build-windows made, validates it, opens its window and uninstalls.
param(
    [Parameter(Mandatory)][ValidateSet('CurrentUser', 'AllUsers')][string]$Users,
    [Parameter(Mandatory)][string]$Folder # where it should go
)
$ErrorActionPreference = 'Stop'

function Invoke-Silently([string]$Program, [string[]]$Switches = @()) {
    $code = (Start-Process $Program ($Switches + '/S') -Wait -PassThru).ExitCode
    if ($code -ne 0) { throw "$Program exited with $code." }
}

Invoke-Silently (Get-Item dist/Ballast-*-setup.exe).FullName "/$Users"

& "$Folder/ballast.exe" validate --excel dist/validation-windows.xlsx
if ($LASTEXITCODE -ne 0) { throw 'The validation failed.' }
$env:BALLAST_PROCESSES = 'always'
& "$Folder/ballast.exe" run myga-block --scenarios 200 --threads 2
if ($LASTEXITCODE -ne 0) { throw 'The run failed.' }
if (Get-ChildItem "$env:LOCALAPPDATA/Ballast/compiled/*.kernel" -ErrorAction Ignore) {
    throw 'Ballast compiled kernels that the installer should have brought.'
}

# The title names the study, so a message that Ballast cannot start does not pass for the window.
$window = Start-Process "$Folder/ballast-window.exe" klein-1993 -PassThru
$null = $window.Handle # without which the exit code is lost
$limit = (Get-Date).AddMinutes(2)
while ($window.MainWindowTitle -notlike '*klein*Ballast*') {
    if ($window.HasExited -or (Get-Date) -gt $limit) {
        throw "The window did not open. Its title is '$($window.MainWindowTitle)'."
    }
    Start-Sleep 1
    $window.Refresh()
}
$null = $window.CloseMainWindow()
if (-not $window.WaitForExit(60000) -or $window.ExitCode -ne 0) { throw 'The window did not close cleanly.' }

Invoke-Silently "$Folder/uninstall.exe" # -Wait also waits for the copy that it goes on from
if (Test-Path $Folder) { throw "The uninstaller left $Folder." }
